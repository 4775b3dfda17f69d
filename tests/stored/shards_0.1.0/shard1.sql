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
COMMENT ON TABLE public.plots_inner IS 'Made by seam_simplify_table, version 1: {"source":"public.plots_marked","tolerance":"1","method":"sleeve","units":"srid","batch_vertices":5000000,"options":{"id_column":"id","geom_column":"geom","defer_column":"is_deferred","simplify_boundary":null,"corner_angle":null,"drift_angle":null},"fingerprint":"3 rows, 59e8a6ec8a1142b4"}';
CREATE VIEW public.plots_marked AS
 SELECT own.id,
    own.region,
    own.geom,
    (plots_border.is_deferred IS TRUE) AS is_deferred,
    (plots_border.is_deferred IS NOT NULL) AS travels
   FROM (public.plots own
     LEFT JOIN public.plots_border USING (id));
INSERT INTO public.plots VALUES
	(3, 1, '010200000003000000000000000000284000000000000000000000000000002C40000000000000D03F00000000000030400000000000000000'),
	(4, 1, '010200000003000000000000000000304000000000000000000000000000003240000000000000D03F00000000000034400000000000000000'),
	(5, 1, '010200000003000000000000000000344000000000000000000000000000003640000000000000D03F00000000000038400000000000000000');
INSERT INTO public.plots_border VALUES
	(4, false),
	(3, true);
INSERT INTO public.plots_inner VALUES
	(3, 1, '010200000003000000000000000000284000000000000000000000000000002C40000000000000D03F00000000000030400000000000000000', true, true),
	(4, 1, '0102000000020000000000000000003040000000000000000000000000000034400000000000000000', false, true),
	(5, 1, '0102000000020000000000000000003440000000000000000000000000000038400000000000000000', false, false);
ALTER TABLE ONLY public.plots_border
    ADD CONSTRAINT plots_border_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plots_inner
    ADD CONSTRAINT plots_inner_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plots
    ADD CONSTRAINT plots_pkey PRIMARY KEY (id);
CREATE INDEX plots_geom_idx ON public.plots USING gist (geom);
CREATE INDEX plots_inner_geom_idx ON public.plots_inner USING gist (geom);
