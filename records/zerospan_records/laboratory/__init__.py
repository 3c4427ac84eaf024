"""Laboratory checks of analyzers: their entries, results and place in the budget."""
