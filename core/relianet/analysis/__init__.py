"""What a diagram says beyond the one number: weak spots, sets, formulas and lifetimes."""
