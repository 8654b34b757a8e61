"""Trees, test records and structures."""
