-- A workspace as release 1.0 stored it. Never edit this file: every later release must open it whole.
PRAGMA application_id = 1128418628;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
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
    );
INSERT INTO "batches" VALUES(1,1,1,1,7.5,'Hangar',NULL,X'0000000000000000000000000000244000000000000034400000000000003E40',X'000000000000F03F0000000000C0584000000000000008400000000000405340');
INSERT INTO "batches" VALUES(2,1,2,1,4.0,NULL,NULL,X'00000000000000000000000000004940',X'000000000000F03F0000000000002040');
INSERT INTO "batches" VALUES(3,1,3,1,4.0,NULL,NULL,X'00000000000000000000000000004440',X'000000000000F03F0000000000001840');
INSERT INTO "batches" VALUES(4,2,1,1,NULL,NULL,NULL,X'00000000000034400000000000004440',X'0000000000000C400000000000001440');
INSERT INTO "batches" VALUES(6,4,1,1,NULL,NULL,NULL,X'0000000000002440',X'0000000000000040');
INSERT INTO "batches" VALUES(7,5,1,1,NULL,NULL,NULL,X'0000000000003E40',X'000000000000F87F');
INSERT INTO "batches" VALUES(8,6,1,0,NULL,'Bay 2','Seal <weeps>',X'',X'');
INSERT INTO "batches" VALUES(9,7,2,2,NULL,NULL,NULL,X'0000000000001440',X'000000000000F43F');
INSERT INTO "batches" VALUES(10,8,3,1,NULL,NULL,NULL,X'0000000000804640',X'000000000000F83F');
INSERT INTO "batches" VALUES(11,9,5,1,NULL,NULL,NULL,X'000000588355DA41000000485656DA41000000E0A55FDA41',X'000000000000F03F00000000000024400000000000000040000000000000F87F00000000000008400000000000003E40');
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
INSERT INTO "decisions" VALUES(1,1,'ordered','2026-03-02','Stores','PO 12','2026-03-20',NULL,NULL,NULL,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "decisions" VALUES(2,1,'arrived','2026-03-03','','',NULL,NULL,NULL,NULL,'2026-12-21T08:59:54+00:00','2026-12-21T08:59:54+00:00');
INSERT INTO "decisions" VALUES(3,2,'failed','2026-03-04','','',NULL,1,55.0,55.0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "decisions" VALUES(4,2,'arrived','2026-03-05','','',NULL,NULL,NULL,NULL,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "decisions" VALUES(5,2,'replaced','2026-03-06','','',NULL,1,55.0,55.0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "decisions" VALUES(6,3,'replaced','2026-03-06','','',NULL,1,40.0,40.0,'2026-12-21T08:59:54+00:00',NULL);
CREATE TABLE endings (
        import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
        unit_id INTEGER NOT NULL REFERENCES units ON DELETE CASCADE,
        kind TEXT NOT NULL,
        run INTEGER NOT NULL,
        through REAL NOT NULL,
        clock REAL NOT NULL
    );
INSERT INTO "endings" VALUES(9,5,'failed',1,1767463200.0,1767463200.0);
INSERT INTO "endings" VALUES(9,5,'replaced',1,1767463200.0,1769904000.0);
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
    );
INSERT INTO "fleets" VALUES(1,'Pümps','{"prognosis.threshold": 49.8, "planning.usage_per_day": 6.0, "planning.lead_time": 300.0, "planning.currency": "\u20ac", "prognosis.model": "bayes_linear", "planning.missions.enabled": true}','["crack (mm)"]','h',0,0,0,19);
INSERT INTO "fleets" VALUES(2,'gears','{}','["a", "b"]','days',1,1,1,21);
CREATE TABLE imports (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        added INTEGER NOT NULL,
        replaced INTEGER NOT NULL,
        recorded_at TEXT NOT NULL,
        undone_at TEXT
    );
INSERT INTO "imports" VALUES(1,1,'file','week 1.csv',8,0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(2,1,'api','007',1,1,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(3,1,'file','wrong.csv',1,0,'2026-12-21T08:59:54+00:00','2026-12-21T08:59:54+00:00');
INSERT INTO "imports" VALUES(4,1,'correction','007 at 10: set to 2',0,1,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(5,1,'left_out','007 at 30: left out',0,1,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(6,1,'facts','007: location and note changed',0,0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(7,1,'typed','B at 5',1,0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(8,1,'api','C',1,0,'2026-12-21T08:59:54+00:00',NULL);
INSERT INTO "imports" VALUES(9,2,'sample','gears.csv',3,0,'2026-12-21T08:59:55+00:00',NULL);
CREATE TABLE scenarios (
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        settings TEXT NOT NULL,
        PRIMARY KEY (fleet_id, name)
    );
INSERT INTO "scenarios" VALUES(1,'Strike','{"prognosis.threshold": 49.8, "planning.usage_per_day": 6.0, "planning.lead_time": 900.0, "planning.currency": "\u20ac", "prognosis.model": "bayes_linear", "planning.missions.enabled": true}');
CREATE TABLE units (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fleet_id INTEGER NOT NULL REFERENCES fleets ON DELETE CASCADE,
        name TEXT NOT NULL,
        revision INTEGER NOT NULL DEFAULT 0,
        last_change TEXT NOT NULL DEFAULT '',
        UNIQUE (fleet_id, name)
    );
INSERT INTO "units" VALUES(1,1,'007',12,'Decision undone');
INSERT INTO "units" VALUES(2,1,'B',16,'New readings');
INSERT INTO "units" VALUES(3,1,'C',18,'New readings');
INSERT INTO "units" VALUES(4,1,'X',6,'Import undone');
INSERT INTO "units" VALUES(5,2,'G',21,'New readings');
CREATE TABLE workspace (revision INTEGER NOT NULL);
INSERT INTO "workspace" VALUES(21);
CREATE INDEX units_by_revision ON units (fleet_id, revision);
CREATE INDEX imports_by_fleet ON imports (fleet_id, undone_at);
CREATE INDEX batches_by_unit ON batches (unit_id);
CREATE INDEX batches_by_import ON batches (import_id);
CREATE INDEX endings_by_unit ON endings (unit_id);
CREATE INDEX endings_by_import ON endings (import_id);
CREATE INDEX decisions_by_unit ON decisions (unit_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('fleets',2);
INSERT INTO "sqlite_sequence" VALUES('units',5);
INSERT INTO "sqlite_sequence" VALUES('imports',9);
INSERT INTO "sqlite_sequence" VALUES('batches',11);
INSERT INTO "sqlite_sequence" VALUES('decisions',6);
COMMIT;
