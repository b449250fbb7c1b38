"""The console's pages. Each module has `routes`, and fills the templates of the same names."""
