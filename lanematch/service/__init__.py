"""Holds what the API and the workers share: the store, the broker, settings, logs and hosting."""
