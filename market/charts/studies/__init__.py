"""Each study's finding, headline figures and exhibits: see `market.charts.story.Story`."""
