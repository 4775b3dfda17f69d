-- A dump of one server after examples/shards/run plots 1 1, with pg_seam 0.1.0. Never change it.
CREATE TABLE public.plots (
    id integer,
    region integer,
    geom public.geometry
)
PARTITION BY LIST (region);
CREATE FOREIGN TABLE public.plots0 (
    id integer,
    region integer,
    geom public.geometry
)
SERVER shard0
OPTIONS (
    table_name 'plots'
);
CREATE TABLE public.plots_inner (
    id integer,
    region integer,
    geom public.geometry,
    is_deferred boolean,
    travels boolean
)
PARTITION BY LIST (region);
CREATE FOREIGN TABLE public.plots0_inner (
    id integer,
    region integer,
    geom public.geometry,
    is_deferred boolean,
    travels boolean
)
SERVER shard0
OPTIONS (
    table_name 'plots_inner'
);
CREATE FOREIGN TABLE public.plots1 (
    id integer,
    region integer,
    geom public.geometry
)
SERVER shard1
OPTIONS (
    table_name 'plots'
);
CREATE FOREIGN TABLE public.plots1_inner (
    id integer,
    region integer,
    geom public.geometry,
    is_deferred boolean,
    travels boolean
)
SERVER shard1
OPTIONS (
    table_name 'plots_inner'
);
CREATE TABLE public.plots_finished (
    id integer,
    geom public.geometry
);
CREATE VIEW public.plots_simplified AS
 SELECT plots_inner.id,
    plots_inner.geom
   FROM public.plots_inner
  WHERE (NOT plots_inner.is_deferred)
UNION ALL
 SELECT plots_finished.id,
    plots_finished.geom
   FROM public.plots_finished;
ALTER TABLE ONLY public.plots ATTACH PARTITION public.plots0 FOR VALUES IN (0);
ALTER TABLE ONLY public.plots_inner ATTACH PARTITION public.plots0_inner FOR VALUES IN (0);
ALTER TABLE ONLY public.plots ATTACH PARTITION public.plots1 FOR VALUES IN (1);
ALTER TABLE ONLY public.plots_inner ATTACH PARTITION public.plots1_inner FOR VALUES IN (1);
INSERT INTO public.plots_finished VALUES
	(2, '0102000000020000000000000000002040000000000000000000000000000028400000000000000000'),
	(3, '0102000000020000000000000000002840000000000000000000000000000030400000000000000000');
