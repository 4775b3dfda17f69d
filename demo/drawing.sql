-- Draws layers as panels of an SVG picture.

CREATE TEMP TABLE panel (place_x integer, place_y integer, svg text);

-- `query` gives (id, geom), and id -1 marks a fault. `view` is widened to the panel's shape.
CREATE PROCEDURE pg_temp.draw(place_x integer, place_y integer, title text, query text, view geometry)
LANGUAGE plpgsql AS $$
DECLARE
    scale float8 := 1 / greatest((ST_XMax(view) - ST_XMin(view)) / 390,
                                 (ST_YMax(view) - ST_YMin(view)) / 310, 1e-300);
    centre geometry := ST_Centroid(ST_Envelope(view));
    shapes text;
BEGIN
    EXECUTE format($query$
        SELECT string_agg(format('<path d="%%s" %%s/>',
            CASE ST_Dimension(pixels) WHEN 0 THEN 'M' || ST_X(pixels)::int || ' ' || -ST_Y(pixels)::int || 'h0'
                 ELSE ST_AsSVG(pixels, 0, 1) END,
            CASE WHEN id = -1 THEN 'fill="#d00" stroke="#d00"'
                 WHEN ST_Dimension(pixels) = 0 THEN 'stroke-width="4"'
                 WHEN ST_Dimension(pixels) = 1 THEN 'fill="none" stroke="#16c" stroke-width="1.2"'
                 ELSE format('fill="%%s"', (ARRAY['#f3e3b5', '#cfe5c0', '#c9dcee', '#e6d3e8', '#f5d5bd',
                                                  '#bfe3de', '#e2e2e2'])[1 + abs(id) %% 7]) END),
            E'\n' ORDER BY id = -1, ST_Dimension(pixels) DESC, id)
        FROM (%s) layer(id, geom),
             ST_Dump(ST_TransScale(ST_SetSRID(geom, 0), -ST_X($1), -ST_Y($1), $2, $2)) part,
             ST_Dump(ST_ClipByBox2D(part.geom, 'BOX(-205 -165,205 165)'::box2d)) clipped,
             ST_Simplify(clipped.geom, 0.15) pixels
        WHERE NOT ST_IsEmpty(pixels) $query$, query) INTO shapes USING centre, scale;
    INSERT INTO panel VALUES (place_x, place_y, format(
        '<text x="%s" y="%s">%s</text><svg x="%1$s" y="%4$s" width="400" height="320" '
        'viewBox="-200 -160 400 320"><g stroke="#333" stroke-width="0.6" stroke-linejoin="round" '
        'stroke-linecap="round" fill-rule="evenodd">%5$s</g></svg>',
        10 + place_x * 410, 22 + place_y * 355, title, 30 + place_y * 355, shapes));
END $$;

-- The panels drawn since the last call.
CREATE FUNCTION pg_temp.picture() RETURNS text LANGUAGE sql AS $$
    WITH drawn AS (DELETE FROM panel RETURNING *)
    SELECT format('<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" font-family="sans-serif" '
                  'font-size="15"><rect width="100%%" height="100%%" fill="#fff"/>%s</svg>',
                  max(place_x) * 410 + 420, max(place_y) * 355 + 360, string_agg(svg, E'\n'))
    FROM drawn
$$;
