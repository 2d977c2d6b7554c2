"""What every other package shares: conventions, errors, settings and provenance."""
