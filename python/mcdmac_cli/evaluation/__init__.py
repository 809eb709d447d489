"""The figures: one module for each, whose study() gives its table and its plot."""
