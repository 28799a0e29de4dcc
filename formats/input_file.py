"""A file as readers see it. Whatever unpacks or parses here keeps to the limits."""

import io
import zipfile
import zlib
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from formicary.core.disk import PathLike
from formicary.core.errors import InputError, SettingError, suggest
from formicary.core.problem import limits
from formicary.formats import files
from formicary.formats.options import ReadOptions

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class InputFile:
    """What a `Reader` is given.

    Attributes:
        path: For messages.
        data: Its bytes, unpacked if it is gzipped.
    """

    def __init__(self, path: PathLike, options: ReadOptions | None = None) -> None:
        self.path, self.data = str(path), files.read_bytes(path)
        self.options = options or ReadOptions(source=self.path)

    @cached_property
    def head(self) -> str:
        """Its first 128 KiB as text, without leading blanks. Binary files have one too."""
        return files.glimpse(self.data, self.options.encoding)

    @cached_property
    def text(self) -> str:
        """All of it, decoded, with plain line ends."""
        return files.decode(self.data, self.path, self.option("encoding"))

    def option(self, name: str) -> Any:
        """The value of a keyword of `load`, or None. The reader then answers for applying it."""
        known = list(vars(self.options))[3:]
        if name not in known:
            raise SettingError(f"load has no option {name!r}. {suggest(name, known)}")
        return self.options.take(name)

    @cached_property
    def members(self) -> dict[str, int]:
        """For a zip archive, the size of each file in it; otherwise empty."""
        if not self.data.startswith(b"PK\x03\x04"):
            return {}
        try:
            entries = [each for each in self._archive.infolist() if not each.is_dir()]
        except (*_ZIP_FAULTS, IndexError) as error:
            raise InputError(f"{self.path} is a damaged zip archive ({error}).") from None
        files.require_size(sum(e.file_size for e in entries), f"{self.path}, once decompressed,")
        # zipfile unpacks the other kinds without a limit.
        if {each.compress_type for each in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(f"{self.path} is zipped by a method other than deflate; unpack it.")
        return {e.filename: e.file_size for e in entries if not e.filename.startswith("__MACOSX/")}

    def member(self, name: str, size: int | None = None) -> bytes:
        """The bytes of one of `members`, or the first `size` of them."""
        wanted = self.members[name] if size is None else size
        try:
            with self._archive.open(name) as packed:
                return packed.read(wanted)
        except _ZIP_FAULTS as error:
            raise InputError(f"{self.path}: cannot unpack {name} ({error!s:.100}).") from None

    def xml(self, member: str | None = None) -> Element:
        """The root of the file, or of a member, without namespaces. Entities are refused."""
        data = self.data if member is None else self.member(member)
        limits.require_memory(250 * data.count(b"<"), f"the XML of {self.path}")
        builder, parser, depth = TreeBuilder(), expat.ParserCreate(self.option("encoding")), 0

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            if (depth := depth + 1) > limits.MAX_DEPTH:
                raise RecursionError
            builder.start(tag.rpartition(":")[2], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            builder.end(tag.rpartition(":")[2])

        def doctype(name: str, system: str | None, public: str | None, declares: bool) -> None:
            if declares or system:
                raise entities_refused(self.path)

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
        parser.buffer_text = True
        try:
            parser.Parse(data.lstrip(b" \t\r\n") if data[1:2] != b"\0" else data, True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise InputError(f"{self.path} is not well-formed XML: {error}.") from None
        return builder.close()

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self.data))


def entities_refused(path: str) -> InputError:
    return InputError(
        f"{path} has a DOCTYPE that can define XML entities. Those may expand without limit or "
        "read other files, so it is refused. Remove the DOCTYPE."
    )
