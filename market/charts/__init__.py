"""Plotly figures and display tables, made from results."""
