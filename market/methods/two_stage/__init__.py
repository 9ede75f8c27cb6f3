"""Two-stage robust LPs, solved by column-and-constraint generation.

    min over x of  c·x + max over z in the budgets of  Σ_t Q_t(x, z_t)

Q_t is the least cost of hour t's recourse, an LP of its own. Nothing here knows about markets.
"""
