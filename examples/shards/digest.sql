-- On each shard, before the outlines and after the jobs: tells whether its rows changed in between.
\ir shard.sql
SELECT count(*), sum(hashtextextended(:"id"::text COLLATE "C", geometry_hash(:"geom"::geometry))) FROM :source;
