-- What OUT gets: each row of demo_file, simplified, as hexadecimal WKB. Runs after tolerance.sql.
-- The comparison gives the same warnings.
SET client_min_messages = error;
SELECT encode(ST_AsBinary(seam_simplify(geom, :tolerance, units => :'units') OVER (ORDER BY id)), 'hex')
FROM demo_file ORDER BY id;
