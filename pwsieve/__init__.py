"""Password protection for directories and applications."""
