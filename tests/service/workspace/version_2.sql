-- A workspace of format 2, with invented values. Once that format is released, never edit this file.
PRAGMA application_id = 1128418628;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE asset_batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        asset_id INTEGER NOT NULL REFERENCES assets ON DELETE CASCADE,
        facts TEXT NOT NULL DEFAULT '{}',
        times BLOB NOT NULL,
        meters BLOB NOT NULL
    );
CREATE TABLE assets (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        revision INTEGER NOT NULL DEFAULT 0
    );
CREATE TABLE batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        run INTEGER NOT NULL,
        usage_per_day REAL,
        location TEXT,
        note TEXT,
        times BLOB NOT NULL,
        readings BLOB NOT NULL
    , limits TEXT, meters BLOB, source_rows BLOB, bounds BLOB);
INSERT INTO "batches" VALUES(1,1,1,1,NULL,NULL,NULL,X'000000000000000000000000000024400000000000003940',X'000000000000F03F000000000000144000000000000000400000000000001840000000000000F03F0000000000001440',NULL,NULL,NULL,NULL);
INSERT INTO "batches" VALUES(2,1,2,1,NULL,NULL,NULL,X'0000000000000000',X'000000000000F03F0000000000001440',NULL,NULL,NULL,NULL);
CREATE TABLE covariates (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        covariates BLOB NOT NULL
    );
INSERT INTO "covariates" VALUES(1,1,1,1,14.0,X'0000000000002040');
INSERT INTO "covariates" VALUES(2,1,1,1,17.0,X'0000000000002240');
INSERT INTO "covariates" VALUES(3,1,1,1,25.0,X'0000000000001C40');
INSERT INTO "covariates" VALUES(4,1,2,1,12.0,X'0000000000002040');
CREATE TABLE decisions (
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
    );
INSERT INTO "decisions" VALUES(1,5,'replaced','2026-03-10','Stores','',NULL,1,12.0,12.0,'2026-12-23T19:32:38+00:00',NULL);
CREATE TABLE endings (
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        kind TEXT NOT NULL,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        clock REAL NOT NULL
    );
INSERT INTO "endings" VALUES(1,1,'fitted',1,14.0,14.0);
INSERT INTO "endings" VALUES(1,1,'fitted',1,1.99999999999997726263e+01,20.0);
INSERT INTO "endings" VALUES(1,1,'failed',1,14.0,14.0);
INSERT INTO "endings" VALUES(1,1,'failed',1,17.0,17.0);
INSERT INTO "endings" VALUES(1,1,'running',1,25.0,25.0);
INSERT INTO "endings" VALUES(1,2,'removed',1,12.0,12.0);
CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        unit_id INTEGER REFERENCES units ON DELETE CASCADE,
        key TEXT,
        kind TEXT NOT NULL,
        time REAL,
        meter REAL,
        details TEXT NOT NULL DEFAULT '{}',
        UNIQUE (fleet_id, key)
    );
CREATE TABLE fleets (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        settings TEXT NOT NULL DEFAULT '{}',
        channels TEXT NOT NULL DEFAULT '["value"]',
        time_unit TEXT NOT NULL DEFAULT '',
        calendar INTEGER NOT NULL DEFAULT 0,
        simulated INTEGER NOT NULL DEFAULT 0,
        sample INTEGER NOT NULL DEFAULT 0,
        revision INTEGER NOT NULL DEFAULT 0
    , conditions TEXT NOT NULL DEFAULT '[]', covariate_names TEXT NOT NULL DEFAULT '[]', component TEXT NOT NULL DEFAULT '', mapping TEXT NOT NULL DEFAULT '{}');
INSERT INTO "fleets" VALUES(1,'seals','{}','["wear", "load"]','h',0,0,0,2,'["load"]','["size"]','','{}');
INSERT INTO "fleets" VALUES(2,'valves','{"planning.usage_per_day": 8.0}','[]','h',0,0,0,7,'[]','["maker=Acme"]','','{}');
CREATE TABLE held_back (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER REFERENCES units ON DELETE CASCADE,
        source TEXT NOT NULL,
        source_row INTEGER NOT NULL,
        reason TEXT NOT NULL,
        cells TEXT NOT NULL,
        settled_by INTEGER REFERENCES imports ON DELETE SET NULL
    );
CREATE TABLE imports (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        added INTEGER NOT NULL,
        replaced INTEGER NOT NULL,
        recorded_at TEXT NOT NULL,
        undone_at TEXT
    , upload TEXT);
INSERT INTO "imports" VALUES(1,1,'file','seals.csv',4,0,'2026-12-23T19:32:38+00:00',NULL,NULL);
INSERT INTO "imports" VALUES(2,2,'file','valves.csv',3,0,'2026-12-23T19:32:38+00:00',NULL,NULL);
INSERT INTO "imports" VALUES(3,2,'api','X',0,1,'2026-12-23T19:32:38+00:00',NULL,NULL);
CREATE TABLE life_rows (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        number INTEGER NOT NULL,
        ending TEXT NOT NULL,
        age REAL NOT NULL,
        entry_age REAL NOT NULL,
        count INTEGER NOT NULL,
        covariates BLOB NOT NULL
    );
INSERT INTO "life_rows" VALUES(1,2,3,1,'running',50.0,10.0,1,X'000000000000F03F');
INSERT INTO "life_rows" VALUES(2,2,4,1,'running',70.0,0.0,40,X'0000000000000000');
INSERT INTO "life_rows" VALUES(3,2,5,1,'running',9.0,0.0,1,X'0000000000000000');
INSERT INTO "life_rows" VALUES(4,3,3,1,'failed',55.0,10.0,1,X'000000000000F03F');
CREATE TABLE scenarios (
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        settings TEXT NOT NULL,
        PRIMARY KEY (fleet_id, name)
    );
CREATE TABLE units (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        revision INTEGER NOT NULL DEFAULT 0,
        last_change TEXT NOT NULL DEFAULT '', asset_id INTEGER REFERENCES assets ON DELETE SET NULL, position TEXT NOT NULL DEFAULT '',
        UNIQUE (fleet_id, name)
    );
INSERT INTO "units" VALUES(1,1,'A',2,'New readings',NULL,'');
INSERT INTO "units" VALUES(2,1,'B',2,'New readings',NULL,'');
INSERT INTO "units" VALUES(3,2,'X',6,'New records',NULL,'');
INSERT INTO "units" VALUES(4,2,'Y',5,'New records',NULL,'');
INSERT INTO "units" VALUES(5,2,'Z',7,'Replaced',NULL,'');
CREATE TABLE workspace (revision INTEGER NOT NULL);
INSERT INTO "workspace" VALUES(7);
CREATE INDEX units_by_revision ON units (fleet_id, revision);
CREATE INDEX imports_by_fleet ON imports (fleet_id, undone_at);
CREATE INDEX batches_by_unit ON batches (unit_id);
CREATE INDEX batches_by_import ON batches (import_id);
CREATE INDEX endings_by_unit ON endings (unit_id);
CREATE INDEX endings_by_import ON endings (import_id);
CREATE INDEX decisions_by_unit ON decisions (unit_id);
CREATE INDEX covariates_by_unit ON covariates (unit_id);
CREATE INDEX covariates_by_import ON covariates (import_id);
CREATE INDEX life_rows_by_unit ON life_rows (unit_id);
CREATE INDEX life_rows_by_import ON life_rows (import_id);
CREATE INDEX units_by_asset ON units (asset_id);
CREATE INDEX asset_batches_by_asset ON asset_batches (asset_id);
CREATE INDEX asset_batches_by_import ON asset_batches (import_id);
CREATE INDEX held_back_by_unit ON held_back (unit_id);
CREATE INDEX held_back_by_import ON held_back (import_id);
CREATE INDEX held_back_by_settlement ON held_back (settled_by);
CREATE INDEX events_by_unit ON events (unit_id);
CREATE INDEX events_by_import ON events (import_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('fleets',2);
INSERT INTO "sqlite_sequence" VALUES('units',5);
INSERT INTO "sqlite_sequence" VALUES('imports',3);
INSERT INTO "sqlite_sequence" VALUES('batches',2);
INSERT INTO "sqlite_sequence" VALUES('covariates',4);
INSERT INTO "sqlite_sequence" VALUES('life_rows',4);
INSERT INTO "sqlite_sequence" VALUES('decisions',1);
COMMIT;
