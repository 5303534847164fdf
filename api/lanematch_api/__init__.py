"""The HTTP service: routes, access rules and the planner's page."""
