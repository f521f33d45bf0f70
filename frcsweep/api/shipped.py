"""The study files and the notebook that come with frcsweep."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# A wheel has them inside the package, and a checkout beside it.
STUDIES = _PACKAGE / "studies" if (_PACKAGE / "studies").is_dir() else _PACKAGE.parent / "studies"
TUTORIAL = STUDIES / "tutorial.ipynb"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((STUDIES / "examples").glob("*.toml"))}


def papers() -> dict[str, list[Path]]:
    folders = (folder for folder in sorted(STUDIES.iterdir()) if folder.is_dir() and folder.name != "examples")
    return {folder.name: sorted(folder.glob("*.toml")) for folder in folders}


def citation(paper: str) -> str:
    return " ".join((STUDIES / paper / "citation.txt").read_text(encoding="utf-8").split())
