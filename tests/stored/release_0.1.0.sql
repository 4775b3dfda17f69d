-- A dump of what pg_seam 0.1.0 made: views, quadtrees, a finished job and two that stopped after two
-- batches. The table answers has a digest of what each view gave then. Never change it.
CREATE SCHEMA kept;
CREATE TABLE kept.answers (
    relation text,
    answer text
);
CREATE TABLE kept.finished (
    id integer NOT NULL,
    name text,
    geom public.geometry(LineString,3857)
);
COMMENT ON TABLE kept.finished IS 'Made by seam_simplify_table, version 1: {"source":"kept.reach","tolerance":"1","method":"sleeve","units":"srid","batch_vertices":7,"options":{"id_column":null,"geom_column":null,"defer_column":null,"simplify_boundary":null,"corner_angle":null,"drift_angle":null},"fingerprint":"4 rows, bc00e2991b353220"}';
CREATE TABLE kept.reach (
    id integer NOT NULL,
    name text,
    geom public.geometry(LineString,3857)
);
CREATE MATERIALIZED VIEW kept.halved AS
 SELECT reach.id,
    public.seam_simplify_ratio(public.seam_repair(reach.geom), (0.5)::double precision) OVER () AS geom
   FROM kept.reach
  WITH NO DATA;
CREATE VIEW kept.meeting AS
 SELECT (public.seam_overlap_agg((reach.id)::bigint, reach.geom))::text AS pairs
   FROM kept.reach;
CREATE TABLE kept.trees (
    id integer,
    tree public.seam_quadtree
);
CREATE VIEW kept.near AS
 SELECT a.id,
    b.id AS other
   FROM kept.trees a,
    kept.trees b
  WHERE public.seam_may_overlap(a.tree, b.tree);
CREATE TABLE kept.of_view_seam_done (
    number bigint NOT NULL,
    geom public.geometry,
    pins bytea
);
ALTER TABLE ONLY kept.of_view_seam_done ALTER COLUMN geom SET STORAGE EXTERNAL;
ALTER TABLE ONLY kept.of_view_seam_done ALTER COLUMN pins SET STORAGE EXTERNAL;
CREATE TABLE kept.of_view_seam_job (
    batch bigint NOT NULL,
    west double precision,
    south double precision,
    east double precision,
    north double precision,
    margin double precision,
    vertices bigint,
    wide bigint[],
    is_done boolean DEFAULT false
);
COMMENT ON TABLE kept.of_view_seam_job IS 'Unfinished job of seam_simplify_table, version 1: {"source":"kept.reach_view","tolerance":"1","method":"sleeve","units":"srid","batch_vertices":7,"options":{"id_column":"id","geom_column":null,"defer_column":null,"simplify_boundary":null,"corner_angle":null,"drift_angle":null},"fingerprint":"4 rows, bc00e2991b353220"}';
CREATE TABLE kept.of_view_seam_rows (
    number bigint NOT NULL,
    key1 integer,
    west double precision,
    south double precision,
    east double precision,
    north double precision,
    vertices bigint,
    is_deferred boolean
);
CREATE VIEW kept.reach_view AS
 SELECT reach.id,
    reach.name,
    reach.geom
   FROM kept.reach;
CREATE VIEW kept.simplified AS
 SELECT reach.id,
    public.seam_simplify(reach.geom, (1)::double precision) OVER () AS geom
   FROM kept.reach;
CREATE VIEW kept.sized AS
 SELECT reach.id,
    public.seam_simplify_ratio(reach.geom, (0.5)::double precision) OVER () AS half,
    public.seam_simplify_count(reach.geom, (12)::bigint) OVER () AS dozen
   FROM kept.reach;
CREATE TABLE kept.unfinished_seam_done (
    number bigint NOT NULL,
    geom public.geometry,
    pins bytea
);
ALTER TABLE ONLY kept.unfinished_seam_done ALTER COLUMN geom SET STORAGE EXTERNAL;
ALTER TABLE ONLY kept.unfinished_seam_done ALTER COLUMN pins SET STORAGE EXTERNAL;
CREATE TABLE kept.unfinished_seam_job (
    batch bigint NOT NULL,
    west double precision,
    south double precision,
    east double precision,
    north double precision,
    margin double precision,
    vertices bigint,
    wide bigint[],
    is_done boolean DEFAULT false
);
COMMENT ON TABLE kept.unfinished_seam_job IS 'Unfinished job of seam_simplify_table, version 1: {"source":"kept.reach","tolerance":"1","method":"sleeve","units":"srid","batch_vertices":7,"options":{"id_column":null,"geom_column":null,"defer_column":null,"simplify_boundary":null,"corner_angle":null,"drift_angle":null},"fingerprint":"4 rows, bc00e2991b353220"}';
CREATE TABLE kept.unfinished_seam_rows (
    number bigint NOT NULL,
    key1 integer,
    west double precision,
    south double precision,
    east double precision,
    north double precision,
    vertices bigint,
    is_deferred boolean
);
INSERT INTO kept.answers VALUES
	('simplified', '2cf74820e72bb3df7aa7ff42ff149ccb'),
	('sized', '616d5d6c8a403fa093cd089268d26346'),
	('meeting', 'ceefe34d9f9dfac2d11ba676641ffc98'),
	('halved', '162e7102251c439b1e6f10777239fb55'),
	('trees', '0133c5c621e6ce74c9118f976dd30899'),
	('near', '9356103aac468ecb87fd8be79f18a365');
INSERT INTO kept.finished VALUES
	(0, 'reach 0', '0102000020110F00000300000000000000000000000000000000000000000000000000084000000000000000400000000000001840000000000000E03F'),
	(1, 'reach 1', '0102000020110F0000040000000000000000001840000000000000E03F000000000000204000000000000000400000000000002640000000000000E03F00000000000028400000000000000040'),
	(2, 'reach 2', '0102000020110F000003000000000000000000284000000000000000400000000000003040000000000000E03F00000000000032400000000000000040'),
	(3, 'reach 3', '0102000020110F000004000000000000000000324000000000000000400000000000003540000000000000E03F000000000000374000000000000000400000000000003840000000000000E03F');
INSERT INTO kept.of_view_seam_done VALUES
	(1, '0102000020110F00000300000000000000000000000000000000000000000000000000084000000000000000400000000000001840000000000000E03F', '\x'),
	(2, '0102000020110F0000040000000000000000001840000000000000E03F000000000000204000000000000000400000000000002640000000000000E03F00000000000028400000000000000040', '\x');
INSERT INTO kept.of_view_seam_job VALUES
	(2, 12, 0, 18, 2.0000000000000004, 1.0000000000000002, 7, '{}', false),
	(3, 18, 0, 24.000000000000004, 2.0000000000000004, 1.0000000000000002, 7, '{}', false),
	(0, 0, 0, 6, 2.0000000000000004, 1.0000000000000002, 7, '{}', true),
	(1, 6, 0, 12, 2.0000000000000004, 1.0000000000000002, 7, '{}', true);
INSERT INTO kept.of_view_seam_rows VALUES
	(1, 0, 0, 0, 6, 2, 7, false),
	(2, 1, 6, 0, 12, 2, 7, false),
	(3, 2, 12, 0, 18, 2, 7, false),
	(4, 3, 18, 0, 24, 2, 7, false);
INSERT INTO kept.reach VALUES
	(0, 'reach 0', '0102000020110F00000700000000000000000000000000000000000000000000000000F03F000000000000E03F00000000000000400000000000000040000000000000084000000000000000400000000000001040000000000000E03F000000000000144000000000000000000000000000001840000000000000E03F'),
	(1, 'reach 1', '0102000020110F0000070000000000000000001840000000000000E03F0000000000001C400000000000000040000000000000204000000000000000400000000000002240000000000000E03F000000000000244000000000000000000000000000002640000000000000E03F00000000000028400000000000000040'),
	(2, 'reach 2', '0102000020110F000007000000000000000000284000000000000000400000000000002A4000000000000000400000000000002C40000000000000E03F0000000000002E4000000000000000000000000000003040000000000000E03F0000000000003140000000000000004000000000000032400000000000000040'),
	(3, 'reach 3', '0102000020110F000007000000000000000000324000000000000000400000000000003340000000000000E03F000000000000344000000000000000000000000000003540000000000000E03F00000000000036400000000000000040000000000000374000000000000000400000000000003840000000000000E03F');
INSERT INTO kept.trees VALUES
	(0, '01110F0000000004C00FCF4544050F0501855D191B'),
	(1, '01110F0000000005C00F0CCC11040F3F154501300139299DE5'),
	(2, '01110F0000000006C00F0C0C3F4405050303F311040193DE0F77'),
	(3, '01110F0000000006C00C0F0FCC1501CF454405030301FAB1D8F7');
INSERT INTO kept.unfinished_seam_done VALUES
	(1, '0102000020110F00000300000000000000000000000000000000000000000000000000084000000000000000400000000000001840000000000000E03F', '\x'),
	(2, '0102000020110F0000040000000000000000001840000000000000E03F000000000000204000000000000000400000000000002640000000000000E03F00000000000028400000000000000040', '\x');
INSERT INTO kept.unfinished_seam_job VALUES
	(2, 12, 0, 18, 2.0000000000000004, 1.0000000000000002, 7, '{}', false),
	(3, 18, 0, 24.000000000000004, 2.0000000000000004, 1.0000000000000002, 7, '{}', false),
	(0, 0, 0, 6, 2.0000000000000004, 1.0000000000000002, 7, '{}', true),
	(1, 6, 0, 12, 2.0000000000000004, 1.0000000000000002, 7, '{}', true);
INSERT INTO kept.unfinished_seam_rows VALUES
	(1, 0, 0, 0, 6, 2, 7, false),
	(2, 1, 6, 0, 12, 2, 7, false),
	(3, 2, 12, 0, 18, 2, 7, false),
	(4, 3, 18, 0, 24, 2, 7, false);
ALTER TABLE ONLY kept.finished
    ADD CONSTRAINT finished_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kept.of_view_seam_done
    ADD CONSTRAINT of_view_seam_done_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kept.of_view_seam_job
    ADD CONSTRAINT of_view_seam_job_pkey PRIMARY KEY (batch);
ALTER TABLE ONLY kept.of_view_seam_rows
    ADD CONSTRAINT of_view_seam_rows_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kept.reach
    ADD CONSTRAINT reach_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kept.unfinished_seam_done
    ADD CONSTRAINT unfinished_seam_done_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kept.unfinished_seam_job
    ADD CONSTRAINT unfinished_seam_job_pkey PRIMARY KEY (batch);
ALTER TABLE ONLY kept.unfinished_seam_rows
    ADD CONSTRAINT unfinished_seam_rows_pkey PRIMARY KEY (number);
CREATE INDEX finished_geom_idx ON kept.finished USING gist (geom);
CREATE INDEX of_view_seam_rows_box_idx ON kept.of_view_seam_rows USING gist (box(point(west, south), point(east, north)));
CREATE INDEX unfinished_seam_rows_box_idx ON kept.unfinished_seam_rows USING gist (box(point(west, south), point(east, north)));
REFRESH MATERIALIZED VIEW kept.halved;
