"""The messages of dynspan.proto, as dynspan_pb2."""
