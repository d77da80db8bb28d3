# The Check suites. Each folder adds its programs in a fragment of its own.
