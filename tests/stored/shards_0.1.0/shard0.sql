-- A dump of one server after examples/shards/run plots 1 1, with pg_seam 0.1.0. Never change it.
CREATE TABLE public.plots (
    id integer NOT NULL,
    region integer,
    geom public.geometry
);
CREATE TABLE public.plots_border (
    id integer NOT NULL,
    is_deferred boolean
);
CREATE TABLE public.plots_inner (
    id integer NOT NULL,
    region integer,
    geom public.geometry,
    is_deferred boolean,
    travels boolean
);
COMMENT ON TABLE public.plots_inner IS 'Made by seam_simplify_table, version 1: {"source":"public.plots_marked","tolerance":"1","method":"sleeve","units":"srid","batch_vertices":5000000,"options":{"id_column":"id","geom_column":"geom","defer_column":"is_deferred","simplify_boundary":null,"corner_angle":null,"drift_angle":null},"fingerprint":"3 rows, da89ba3d77f31562"}';
CREATE VIEW public.plots_marked AS
 SELECT own.id,
    own.region,
    own.geom,
    (plots_border.is_deferred IS TRUE) AS is_deferred,
    (plots_border.is_deferred IS NOT NULL) AS travels
   FROM (public.plots own
     LEFT JOIN public.plots_border USING (id));
INSERT INTO public.plots VALUES
	(0, 0, '010200000003000000000000000000000000000000000000000000000000000040000000000000D03F00000000000010400000000000000000'),
	(1, 0, '010200000003000000000000000000104000000000000000000000000000001840000000000000D03F00000000000020400000000000000000'),
	(2, 0, '010200000003000000000000000000204000000000000000000000000000002440000000000000D03F00000000000028400000000000000000');
INSERT INTO public.plots_border VALUES
	(2, true),
	(1, false);
INSERT INTO public.plots_inner VALUES
	(0, 0, '0102000000020000000000000000000000000000000000000000000000000010400000000000000000', false, false),
	(1, 0, '0102000000020000000000000000001040000000000000000000000000000020400000000000000000', false, true),
	(2, 0, '010200000003000000000000000000204000000000000000000000000000002440000000000000D03F00000000000028400000000000000000', true, true);
ALTER TABLE ONLY public.plots_border
    ADD CONSTRAINT plots_border_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plots_inner
    ADD CONSTRAINT plots_inner_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plots
    ADD CONSTRAINT plots_pkey PRIMARY KEY (id);
CREATE INDEX plots_geom_idx ON public.plots USING gist (geom);
CREATE INDEX plots_inner_geom_idx ON public.plots_inner USING gist (geom);
