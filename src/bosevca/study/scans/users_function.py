"""A function in the user's own file. It is only read while jobs are planned, and run in a job."""

import ast
import importlib.util
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bosevca.study.scans.parameters import Parameters
from bosevca.support.checks import did_you_mean
from bosevca.support.imports import PACKAGE, imported_files


def names_a_file(call: str) -> bool:
    """Whether a scan's `call` has the form file.py:function."""
    return ":" in call


@dataclass(frozen=True)
class UsersFunction:
    """The function `name` in `file`, whose path counts from the working folder."""

    file: Path
    name: str

    @classmethod
    def named_by(cls, call: str) -> "UsersFunction":
        path, _, name = call.rpartition(":")
        return cls(Path(path.strip()).expanduser(), name.strip())

    def parameters(self) -> Parameters | None:
        """Read the parameters from the source, or return None if only running it could tell them.

        Raises a ValueError if the file or the function is not there.
        """
        module = self._parsed()
        if self.name not in _defined_names(module) and not _imports_everything(module):
            functions = [node.name for node in module.body if isinstance(node, ast.FunctionDef)]
            hint = did_you_mean(self.name, functions)
            raise ValueError(f"{self.file} has no function {self.name!r}{hint}")
        # The last statement that gives the name a meaning is the one that counts.
        for statement in reversed(module.body):
            if self.name not in _defined_names(statement):
                continue
            if isinstance(statement, ast.FunctionDef) and not statement.decorator_list:
                return Parameters.of_source(statement)
            break
        return None

    def _parsed(self) -> ast.Module:
        if self.file.suffix != ".py" or not self.file.is_file():
            neighbours = [str(path) for path in self.file.parent.glob("*.py")]
            hint = did_you_mean(str(self.file), neighbours)
            raise ValueError(
                f"there is no Python file {self.file}{hint}; its path counts from {Path.cwd()}"
            )
        try:
            return ast.parse(self.file.read_bytes())
        except SyntaxError as error:
            raise ValueError(f"{self.file}, line {error.lineno}: {error.msg}") from None

    def source_files(self) -> list[Path]:
        """The file, and all the user's files that it imports, directly or not."""
        python_path = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        search_path = [self.file.parent, Path(), *map(Path, python_path)]
        files = [self.file]
        # The list grows while the loop runs over it.
        for file in files:
            for imported in imported_files(file, file.read_bytes(), search_path):
                if imported not in files and not imported.is_relative_to(PACKAGE):
                    files.append(imported)
        return files

    def load(self) -> Callable:
        """Run the file as a module. It may import from its own folder and the working folder."""
        sys.path.insert(0, str(self.file.parent.absolute()))
        sys.path.append(str(Path.cwd()))
        # Python would reuse the bytecode of a file that was edited within the same second.
        sys.dont_write_bytecode = True
        spec = importlib.util.spec_from_file_location(self.file.stem, self.file.absolute())
        assert spec and spec.loader
        module = importlib.util.module_from_spec(spec)
        # Dataclasses and pickle look a module up by its name.
        sys.modules.setdefault(spec.name, module)
        spec.loader.exec_module(module)
        return getattr(module, self.name)


def _defined_names(node: ast.AST) -> set[str]:
    """The names that these statements define, assign or import, outside any function or class."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return {name for child in ast.iter_child_nodes(node) for name in _defined_names(child)}


def _imports_everything(module: ast.Module) -> bool:
    return "*" in _defined_names(module)
