# The model checks.
