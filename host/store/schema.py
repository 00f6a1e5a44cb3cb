"""The store's tables. To change them, append a migration."""

STORE_FILE = "wickwatch.db"
SEQ_BITS = 32
"""A sample's key is its boot's key, then this many bits of `seq`. A boot's samples so lie together."""

MIGRATIONS = [
    [
        """CREATE TABLE boots (
            key INTEGER PRIMARY KEY,
            rig TEXT NOT NULL,
            number INTEGER NOT NULL,
            end_ms INTEGER NOT NULL,      -- of its newest record
            found_unix REAL NOT NULL,     -- when its first record arrived
            -- When it began by the host's clocks, as judged from its first and its last live samples.
            first_ms INTEGER, first_clock TEXT, first_steady_s REAL, first_unix REAL,
            last_ms INTEGER, last_clock TEXT, last_steady_s REAL, last_unix REAL,
            UNIQUE (rig, number)
        )""",
        """CREATE TABLE runs (
            key INTEGER PRIMARY KEY,
            id TEXT NOT NULL UNIQUE,
            rig TEXT NOT NULL,
            board_id TEXT NOT NULL,       -- the same as id, unless another rig's run had that already
            snapshot TEXT NOT NULL,       -- the rig and its plan, as JSON
            mode TEXT,                    -- this and ordered_unix are NULL if another host started it
            ordered_unix REAL,
            refused INTEGER NOT NULL DEFAULT 0,
            note TEXT NOT NULL DEFAULT '',
            versions TEXT NOT NULL,
            UNIQUE (rig, board_id)
        )""",
        """CREATE TABLE segments (        -- the samples that share a boot, a run and a length
            key INTEGER PRIMARY KEY,
            boot INTEGER NOT NULL REFERENCES boots,
            run INTEGER REFERENCES runs,  -- NULL between runs
            sensors INTEGER NOT NULL,
            samples INTEGER NOT NULL,
            first_seq INTEGER NOT NULL, last_seq INTEGER NOT NULL,
            first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL
        )""",
        "CREATE INDEX segments_by_run ON segments (run, boot)",
        """CREATE TABLE samples (
            key INTEGER PRIMARY KEY,
            segment INTEGER NOT NULL REFERENCES segments,
            body BLOB NOT NULL
        )""",
        """CREATE TABLE events (
            cursor INTEGER PRIMARY KEY AUTOINCREMENT,
            boot INTEGER NOT NULL REFERENCES boots,
            seq INTEGER NOT NULL,
            ms INTEGER NOT NULL,
            run INTEGER REFERENCES runs,
            event TEXT NOT NULL,
            body TEXT NOT NULL,           -- the message as it came
            UNIQUE (boot, seq)
        )""",
        "CREATE INDEX events_by_run ON events (run, event)",
    ],
    [
        # The name, unit and counts of each value that comes before the temperatures in a segment's samples.
        """ALTER TABLE segments ADD COLUMN channels TEXT NOT NULL DEFAULT '[
            ["set_w", "W", 1000], ["power_w", "W", 10000], ["volts", "V", 1000], ["amps", "A", 100000],
            ["duty", "", 10000], ["angle_deg", "°", 100], ["flow_l_min", "l/min", 1000],
            ["cooler_duty", "", 1000]
        ]'""",
        # As JSON. The labels are NULL, and those of the snapshot hold, until they are corrected.
        "ALTER TABLE runs ADD COLUMN labels TEXT",
        "ALTER TABLE runs ADD COLUMN exclusions TEXT NOT NULL DEFAULT '[]'",
    ],
]
