-- A workspace of format 3, with invented values. Once that format is released, never edit this file.
PRAGMA application_id = 1128418628;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE asset_batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        asset_id INTEGER NOT NULL REFERENCES assets ON DELETE CASCADE,
        facts TEXT NOT NULL DEFAULT '{}',
        times BLOB NOT NULL,
        meters BLOB NOT NULL
    , places BLOB);
INSERT INTO "asset_batches" VALUES(1,3,1,'{"meter": "km", "files": ["log.csv"], "confirmed": []}',X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000006AF8400000000080A2F9400000000000DBFA40000000008013FC4000000000004CFD40',X'020000000000000006000000000000000A000000000000000E000000000000001200000000000000');
INSERT INTO "asset_batches" VALUES(2,3,2,'{"meter": "km", "files": ["log.csv"], "confirmed": []}',X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000006A08410000000080A209410000000000DB0A410000000080130C4100000000004C0D41',X'040000000000000008000000000000000C0000000000000010000000000000001400000000000000');
INSERT INTO "asset_batches" VALUES(3,5,2,'{"corrected_usage": 0.0, "meter": "km", "files": [], "confirmed": []}',X'',X'',NULL);
CREATE TABLE assets (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "assets" VALUES(1,'T1',16);
INSERT INTO "assets" VALUES(2,'T2',18);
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
    , facts TEXT, dates BLOB, places BLOB, quality BLOB);
INSERT INTO "batches" VALUES(99,3,99,1,NULL,NULL,NULL,X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000000030400000000000002C400000000000005E4000000000000024400000000000002040','{"limits": [["", 0, 3.0]], "files": ["log.csv"]}',NULL,X'020000000000000006000000000000000A000000000000000E000000000000001200000000000000',NULL);
INSERT INTO "batches" VALUES(100,3,100,1,NULL,NULL,NULL,X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000000030400000000000002C40000000000000284000000000000024400000000000002040','{"limits": [["", 0, 3.0]], "files": ["log.csv"]}',NULL,X'030000000000000007000000000000000B000000000000000F000000000000001300000000000000',NULL);
INSERT INTO "batches" VALUES(101,3,101,1,NULL,NULL,NULL,X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000000030400000000000002C40000000000000284000000000000024400000000000002040','{"limits": [["", 0, 4.0]], "files": ["log.csv"]}',NULL,X'040000000000000008000000000000000C0000000000000010000000000000001400000000000000',X'0002000000');
INSERT INTO "batches" VALUES(102,3,102,1,NULL,NULL,NULL,X'0000006021DDD941000000209CEDD941000000E016FED941000000A0910EDA41000000600C1FDA41',X'00000000000030400000000000002C40000000000000284000000000000024400000000000000C40','{"limits": [["", 0, 4.0]], "files": ["log.csv"]}',NULL,X'050000000000000009000000000000000D0000000000000011000000000000001500000000000000',X'00000000FF');
INSERT INTO "batches" VALUES(103,6,103,1,NULL,NULL,NULL,X'000000406E55DA41000000C0BF56DA41000000401158DA41',X'000000000000F03F00000000000000400000000000000840','{"files": ["telemetry.csv"]}',NULL,X'020000000000000003000000000000000400000000000000',NULL);
INSERT INTO "batches" VALUES(104,7,104,1,NULL,NULL,NULL,X'000000406E55DA41000000C0BF56DA41000000401158DA41',X'000000000000F03F00000000000000400000000000000840','{"files": ["telemetry.csv"]}',NULL,X'020000000000000003000000000000000400000000000000',NULL);
CREATE TABLE covariates (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        covariates BLOB NOT NULL
    );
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
CREATE TABLE endings (
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        kind TEXT NOT NULL,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        clock REAL NOT NULL
    );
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
INSERT INTO "events" VALUES(1,3,3,99,NULL,'fitted',1735689600.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(2,3,3,100,NULL,'fitted',1735689600.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(3,3,3,101,NULL,'fitted',1735689600.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(4,3,3,102,NULL,'fitted',1735689600.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(5,4,3,100,NULL,'failed',1753401600.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(6,4,3,100,NULL,'replaced',1753488000.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(7,4,3,101,'PO-1','ordered',1753574400.0,NULL,'{"whole_day": true, "due": "2025-08-10", "key": "PO-1"}');
INSERT INTO "events" VALUES(8,4,3,NULL,NULL,'arrived',1753660800.0,NULL,'{"whole_day": true, "quantity": 8}');
INSERT INTO "events" VALUES(9,6,4,103,NULL,'replaced',1767398400.0,NULL,'{"whole_day": true}');
INSERT INTO "events" VALUES(10,7,5,104,NULL,'replaced',1767744000.0,NULL,'{"whole_day": true}');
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
    , conditions TEXT NOT NULL DEFAULT '[]', covariate_names TEXT NOT NULL DEFAULT '[]', component TEXT NOT NULL DEFAULT '', mapping TEXT NOT NULL DEFAULT '{}', metered INTEGER NOT NULL DEFAULT 0, rules TEXT NOT NULL DEFAULT '{}', family TEXT NOT NULL DEFAULT '', shares_readings INTEGER NOT NULL DEFAULT 0);
INSERT INTO "fleets" VALUES(3,'pads','{"timezone": "Europe/Berlin"}','["Thickness (mm)"]','km',0,0,0,18,'[]','[]','','{"date|installed|limit|odometer (km)|position|quality|thickness (mm)|vehicle": {"asset": "Vehicle", "role": ""}, "date|due|event|key|position|quantity|vehicle": {"role": ""}}',1,'{"clock_is_age": false, "split_lives": null, "is_log": true, "local_time": true, "by_position": true}','',0);
INSERT INTO "fleets" VALUES(4,'plant belt','{"prognosis.threshold": 3.0}','["vibration"]','days',1,0,0,23,'[]','[]','belt','{"date|machine|vibration": {"role": ""}}',0,'{"clock_is_age": true, "split_lives": null, "is_log": false, "local_time": true, "by_position": false}','plant',1);
INSERT INTO "fleets" VALUES(5,'plant seal','{"prognosis.threshold": 3.0}','["vibration"]','days',1,0,0,26,'[]','[]','seal','{"date|machine|vibration": {"role": ""}}',0,'{"clock_is_age": true, "split_lives": null, "is_log": false, "local_time": true, "by_position": false}','plant',1);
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
INSERT INTO "imports" VALUES(3,3,'file','log.csv',20,0,'2026-12-24T11:15:49+00:00',NULL,'36efc8f119484d9792acbcb1737bc2ef');
INSERT INTO "imports" VALUES(4,3,'file','events.csv',4,0,'2026-12-24T11:15:49+00:00',NULL,'4502f0c5d6684296b8e15d7474839721');
INSERT INTO "imports" VALUES(5,3,'facts','T2: usage per day set to 0',0,0,'2026-12-24T11:15:49+00:00',NULL,NULL);
INSERT INTO "imports" VALUES(6,4,'file','telemetry.csv and 1 more',3,0,'2026-12-24T11:15:49+00:00',NULL,'9ac606a4b8224806b9f8b4d06804b606');
INSERT INTO "imports" VALUES(7,5,'file','telemetry.csv and 1 more',3,0,'2026-12-24T11:15:49+00:00',NULL,'9ac606a4b8224806b9f8b4d06804b606');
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
INSERT INTO "units" VALUES(99,3,'T1 L',16,'New readings',1,'L');
INSERT INTO "units" VALUES(100,3,'T1 R',17,'New records',1,'R');
INSERT INTO "units" VALUES(101,3,'T2 L',17,'New records',2,'L');
INSERT INTO "units" VALUES(102,3,'T2 R',16,'New readings',2,'R');
INSERT INTO "units" VALUES(103,4,'M1',23,'New readings',NULL,'');
INSERT INTO "units" VALUES(104,5,'M1',26,'New readings',NULL,'');
CREATE TABLE workspace (revision INTEGER NOT NULL);
INSERT INTO "workspace" VALUES(28);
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
CREATE INDEX events_by_unit ON events (unit_id);
CREATE INDEX events_by_import ON events (import_id);
CREATE INDEX imports_by_upload ON imports (upload);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('fleets',5);
INSERT INTO "sqlite_sequence" VALUES('units',104);
INSERT INTO "sqlite_sequence" VALUES('imports',7);
INSERT INTO "sqlite_sequence" VALUES('batches',104);
INSERT INTO "sqlite_sequence" VALUES('assets',2);
INSERT INTO "sqlite_sequence" VALUES('events',10);
INSERT INTO "sqlite_sequence" VALUES('asset_batches',3);
COMMIT;
