"""Running a scenario: one case or many, on threads or a cluster."""
