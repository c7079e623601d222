"""The C sources, and the name of the library that they give. setup.py runs this file too."""

from hashlib import sha256
from pathlib import Path

# Not resolved: under colcon's --symlink-install, the library lies beside the link.
FOLDER = Path(__file__).parent
C_FILES, HEADERS = sorted(FOLDER.glob("*.c")), sorted(FOLDER.glob("*.h"))


def library_name() -> str:
    """It changes with every source, so a stale library is never loaded.

    CMakeLists.txt works out the same name.
    """
    digests = "".join(sha256(path.read_bytes()).hexdigest() for path in C_FILES + HEADERS)
    return f"compiled_{sha256(digests.encode()).hexdigest()[:12]}"


def compile_flags() -> list[str]:
    return (FOLDER / "compile_flags.txt").read_text().split()
