"""Where the labor market stands, and where unemployment is heading."""
