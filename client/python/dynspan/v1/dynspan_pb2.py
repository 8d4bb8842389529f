"""The messages of dynspan.proto, built at import from its compiled descriptors.

Code from protoc would demand a protobuf runtime as new as that protoc. Any runtime reads
descriptors.
"""

from importlib import resources
from typing import TYPE_CHECKING, Any

from google.protobuf import descriptor_pb2, descriptor_pool
from google.protobuf.internal import builder

_FILES = descriptor_pb2.FileDescriptorSet.FromString(
    resources.files(__package__).joinpath("dynspan.descriptors").read_bytes())
DESCRIPTOR = descriptor_pool.Default().AddSerializedFile(_FILES.file[0].SerializeToString())
builder.BuildMessageAndEnumDescriptors(DESCRIPTOR, globals())
builder.BuildTopDescriptorsAndMessages(DESCRIPTOR, __name__, globals())

if TYPE_CHECKING:  # In an installed package, a stub from protoc takes this file's place.
    def __getattr__(name: str) -> Any: ...
