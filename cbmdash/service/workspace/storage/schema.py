"""The stored format. A released step is never edited: a change is a new step at the end."""

APPLICATION_ID = 0x43424D44  # "CBMD": tells our files from other SQLite files

_VERSION_1 = (
    # Counts writes. A fleet and a unit keep the count at which they last changed.
    "CREATE TABLE workspace (revision INTEGER NOT NULL)",
    "INSERT INTO workspace VALUES (0)",
    # channels is a JSON list of names; settings is a JSON object of the dotted keys that users set.
    """CREATE TABLE fleets (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        settings TEXT NOT NULL DEFAULT '{}',
        channels TEXT NOT NULL DEFAULT '["value"]',
        time_unit TEXT NOT NULL DEFAULT '',
        calendar INTEGER NOT NULL DEFAULT 0,
        simulated INTEGER NOT NULL DEFAULT 0,
        sample INTEGER NOT NULL DEFAULT 0,
        revision INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE scenarios (
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        settings TEXT NOT NULL,
        PRIMARY KEY (fleet_id, name)
    )""",
    """CREATE TABLE units (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        revision INTEGER NOT NULL DEFAULT 0,
        last_change TEXT NOT NULL DEFAULT '',
        UNIQUE (fleet_id, name)
    )""",
    "CREATE INDEX units_by_revision ON units (fleet_id, revision)",
    # One file, request or edit by hand: the step that can be undone. Moments are ISO 8601 with an offset.
    """CREATE TABLE imports (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        added INTEGER NOT NULL,
        replaced INTEGER NOT NULL,
        recorded_at TEXT NOT NULL,
        undone_at TEXT
    )""",
    "CREATE INDEX imports_by_fleet ON imports (fleet_id, undone_at)",
    # What one import said about one unit; later batches lie over earlier ones. A run is a stretch of the
    # unit's clock without a reset. times and readings are little-endian doubles, readings with a row a time
    # and a column a channel, NaN where nothing is said. Timestamps are seconds since 1970.
    """CREATE TABLE batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        run INTEGER NOT NULL,
        usage_per_day REAL,
        location TEXT,
        note TEXT,
        times BLOB NOT NULL,
        readings BLOB NOT NULL
    )""",
    "CREATE INDEX batches_by_unit ON batches (unit_id)",
    "CREATE INDEX batches_by_import ON batches (import_id)",
    # A failure or replacement that a file gave. It happened at clock, and ends the life read up to through.
    """CREATE TABLE endings (
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        kind TEXT NOT NULL,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        clock REAL NOT NULL
    )""",
    "CREATE INDEX endings_by_unit ON endings (unit_id)",
    "CREATE INDEX endings_by_import ON endings (import_id)",
    # due belongs to an order; run, through and clock to a failure or replacement, as in endings.
    """CREATE TABLE decisions (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        kind TEXT NOT NULL,
        day TEXT NOT NULL,
        person TEXT NOT NULL,
        note TEXT NOT NULL,
        due TEXT,
        run INTEGER,
        through REAL,
        clock REAL,
        recorded_at TEXT NOT NULL,
        undone_at TEXT
    )""",
    "CREATE INDEX decisions_by_unit ON decisions (unit_id)",
)

MIGRATIONS: tuple[tuple[str, ...], ...] = (_VERSION_1,)
"""Step n takes a workspace from version n to n + 1; an empty file is version 0."""
