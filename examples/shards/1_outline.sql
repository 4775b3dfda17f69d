-- On each shard: the cells that the boxes of its rows reach. This is all that other shards learn of it.
COPY (SELECT seam_quadtree_agg(ST_Envelope(geom), :cell_size) FROM :"table") TO STDOUT;
