"""The Phase transition page."""
