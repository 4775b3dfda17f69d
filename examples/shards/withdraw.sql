-- On the coordinator, before any shard changes: the last result would mix old rows with new ones.
CALL pg_temp.seam_drop(:'made_here', :'unmarked');
