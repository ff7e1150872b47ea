import functools
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

from qmclib.batch._chapters import find_chapters


@pytest.fixture(scope="session")
def definitions():
    """Return a function that runs the cells tagged parameters, check, imports or definitions, and returns their names.

    The parameters are those of the quick profile, or with `paper` the defaults, and any that are passed. `also` adds
    each code cell that holds one of its texts.
    """
    chapters = find_chapters()
    plt.switch_backend("template")  # which draws nothing

    @functools.cache
    def cells(name):
        code = (cell for cell in chapters[name].notebook().cells if cell.cell_type == "code")
        return [(cell.metadata.get("tags", []), cell.source) for cell in code]

    def run(name, *, also=(), paper=False, **parameters):
        assert all(any(text in source for _, source in cells(name)) for text in also)
        names = {"__name__": "__main__"}
        for tags, source in cells(name):
            if {"parameters", "check", "imports", "definitions"} & set(tags) or any(text in source for text in also):
                exec(compile(source, f"{name}.py", "exec"), names)
            if "parameters" in tags:
                names |= ({} if paper else chapters[name].quick) | parameters
        plt.close("all")
        return SimpleNamespace(**names)

    return run
