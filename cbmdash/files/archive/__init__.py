"""All that is stored about some fleets, as a .zip of plain tables that reads back exactly."""

from cbmdash.files.archive.writing import archive

__all__ = ["archive"]
