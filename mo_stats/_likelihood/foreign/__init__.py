"""What the likelihood needs besides, for a baseline whose formulas are not ours."""
