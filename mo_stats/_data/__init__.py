"""Life data, its checks and its nonparametric estimates."""
