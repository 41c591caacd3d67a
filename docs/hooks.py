"""MkDocs hooks, so that one text serves the repository and the site.

The README is the front page. A file or folder outside docs/ that a page links to gets a page of its own.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?P<target>[^)#:\s]+)(?=[)#])", re.DOTALL)
LANGUAGES = {".py": "python", ".toml": "toml", ".json": "json"}


def page_of(path):
    """Where a file or folder of the repository is, among the site's sources."""
    name = path.relative_to(ROOT).as_posix()
    if name == "README.md":
        return "index.md"
    if name.startswith("docs/") and path.suffix != ".py":
        return name.removeprefix("docs/")
    name = "/".join(part.lstrip(".") for part in name.split("/"))  # MkDocs hides names that start with a dot
    if path.is_file() and b"\0" in path.read_bytes():  # a picture or other binary file is copied as it is
        return f"repository/{name}"
    return f"repository/{name.removesuffix('.md')}{'/files' if path.is_dir() else ''}.md"


def markdown_of(path):
    name = path.relative_to(ROOT).as_posix()
    if path.is_dir():
        entries = sorted(each.name for each in path.iterdir() if not each.name.startswith((".", "__")))
        return f"# {name}/\n\n" + "".join(f"- [`{each}`]({path.name}/{each})\n" for each in entries)
    text = path.read_text("utf-8")
    if path.suffix == ".md":
        return text
    return f'# {path.name}\n\n````{LANGUAGES.get(path.suffix, "text")} title="{name}"\n{text}\n````\n'


def relinked(path):
    """Its text with the site's links, and the paths that those lead to. A broken link is left for MkDocs to report."""
    targets = []

    def replace(match):
        if match["target"] is None:
            return match[0]
        target = (path.parent / match["target"]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            return match[0]
        targets.append(target)
        return "](" + posixpath.relpath(page_of(target), posixpath.dirname(page_of(path)) or ".")

    text = markdown_of(path)
    return CODE_OR_LINK.sub(replace, text) if path.is_dir() or path.suffix == ".md" else text, targets


def on_files(files, config):
    waiting, seen = [ROOT / "README.md", *(Path(each.abs_src_path) for each in files.documentation_pages())], set()
    while waiting:
        if (path := waiting.pop()) in seen:
            continue
        seen.add(path)
        if not (page := page_of(path)).endswith(".md"):
            if page.startswith("repository/"):
                files.append(File.generated(config, page, abs_src_path=str(path)))
            continue
        text, targets = relinked(path)
        waiting += targets
        if own := files.get_file_from_path(page):
            own.content_string = text
        else:
            inclusion = InclusionLevel.INCLUDED if page == "index.md" else InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, page, content=text, inclusion=inclusion))
    return files
