"""From values at sample points to a surface: IDW and kriging."""
