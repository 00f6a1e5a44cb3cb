-- Never edit this file. The rig's snapshot leaves out its defaults.
PRAGMA application_id = 1466524523;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE boots (
            key INTEGER PRIMARY KEY,
            rig TEXT NOT NULL,
            number INTEGER NOT NULL,
            end_ms INTEGER NOT NULL,      -- of its newest record
            found_unix REAL NOT NULL,     -- when its first record arrived
            -- When it began by the host's clocks, as judged from its first and its last live samples.
            first_ms INTEGER, first_clock TEXT, first_steady_s REAL, first_unix REAL,
            last_ms INTEGER, last_clock TEXT, last_steady_s REAL, last_unix REAL,
            UNIQUE (rig, number)
        );
INSERT INTO "boots" VALUES(1,'old',1,2000,1800000000.0,2000,'clock',98.0,1799999998.0,2000,'clock',98.0,1799999998.0);
CREATE TABLE events (
            cursor INTEGER PRIMARY KEY AUTOINCREMENT,
            boot INTEGER NOT NULL REFERENCES boots,
            seq INTEGER NOT NULL,
            ms INTEGER NOT NULL,
            run INTEGER REFERENCES runs,
            event TEXT NOT NULL,
            body TEXT NOT NULL,           -- the message as it came
            UNIQUE (boot, seq)
        );
INSERT INTO "events" VALUES(1,1,0,0,1,'started','{"boot":1,"seq":0,"ms":0,"run":"frozen","event":"started","angle_deg":90.0,"power_w":20.0,"heater_on":true,"mode":"hold"}');
INSERT INTO "events" VALUES(2,1,1,2000,1,'stopped','{"boot":1,"seq":1,"ms":2000,"run":"frozen","event":"stopped","angle_deg":90.0,"power_w":20.0,"heater_on":true}');
CREATE TABLE runs (
            key INTEGER PRIMARY KEY,
            id TEXT NOT NULL UNIQUE,
            rig TEXT NOT NULL,
            board_id TEXT NOT NULL,       -- the same as id, unless another rig's run had that already
            snapshot TEXT NOT NULL,       -- the rig and its plan, as JSON
            mode TEXT,                    -- this and ordered_unix are NULL if another host started it
            ordered_unix REAL,
            refused INTEGER NOT NULL DEFAULT 0,
            note TEXT NOT NULL DEFAULT '',
            versions TEXT NOT NULL, labels TEXT, exclusions TEXT NOT NULL DEFAULT '[]',
            UNIQUE (rig, board_id)
        );
INSERT INTO "runs" VALUES(1,'frozen','old','frozen','{"format": 1, "name": "old", "sensors": [{"name": "E1", "role": "evaporator", "position_mm": 10, "cs_pin": 5}, {"name": "C1", "role": "condenser", "position_mm": 125, "cs_pin": 8}], "heater": {"pin": 16, "relay_pin": 18, "supply_v": 18, "resistance_ohm": 6, "monitor": {"shunt_ohm": 0.02}}, "limits": {"max_temp_c": 150, "max_power_w": 40}, "pipe": {"inner_diameter_mm": 4, "wall_mm": 0.3, "evaporator_mm": 40, "adiabatic_mm": 60, "condenser_mm": 50}, "plan": {"angles_deg": [0], "powers_w": [10, 20], "max_power_w": 30, "max_temp_c": 130}}',NULL,NULL,0,'','{"wickwatch": "0.1.0", "protocol": "1", "python": "3.11.7"}',NULL,'[]');
CREATE TABLE samples (
            key INTEGER PRIMARY KEY,
            segment INTEGER NOT NULL REFERENCES segments,
            body BLOB NOT NULL
        );
INSERT INTO "samples" VALUES(4294967296,1,X'00000000E803000000000000070000A041B6F39F41000000420000203FCDCCCC3D0000B442A4701D400000C07F0000FA410000C07F');
INSERT INTO "samples" VALUES(4294967297,1,X'01000000D007000000000000070000A041B6F39F41000000420000203FCDCCCC3D0000B442A4701D400000C07F0010FA410000C07F');
CREATE TABLE segments (        -- the samples that share a boot, a run and a length
            key INTEGER PRIMARY KEY,
            boot INTEGER NOT NULL REFERENCES boots,
            run INTEGER REFERENCES runs,  -- NULL between runs
            sensors INTEGER NOT NULL,
            samples INTEGER NOT NULL,
            first_seq INTEGER NOT NULL, last_seq INTEGER NOT NULL,
            first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL
        , channels TEXT NOT NULL DEFAULT '[
            ["set_w", "W", 1000], ["power_w", "W", 10000], ["volts", "V", 1000], ["amps", "A", 100000],
            ["duty", "", 10000], ["angle_deg", "°", 100], ["flow_l_min", "l/min", 1000],
            ["cooler_duty", "", 1000]
        ]');
INSERT INTO "segments" VALUES(1,1,1,2,2,0,1,1000,2000,'[
            ["set_w", "W", 1000], ["power_w", "W", 10000], ["volts", "V", 1000], ["amps", "A", 100000],
            ["duty", "", 10000], ["angle_deg", "°", 100], ["flow_l_min", "l/min", 1000],
            ["cooler_duty", "", 1000]
        ]');
CREATE INDEX segments_by_run ON segments (run, boot);
CREATE INDEX events_by_run ON events (run, event);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',2);
COMMIT;
