"""dynspan's compiled engine. Use it through the package dynspan, as dynspan.Engine."""

# Raised whenever _native changes so that an older dynspan.Engine could not use it.
INTERFACE = 1
