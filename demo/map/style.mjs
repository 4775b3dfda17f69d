// The MapLibre style of the pyramid, and of the rows that it is compared with.

const SEA = "#dcebf2";
const TINTS = ["#f4e3c1", "#d9e8c4", "#f3d1c8", "#ddd6ea", "#f7f0b8", "#cfe6dc", "#ecd5e3", "#e4dccb"];
const INK = "#5b5148";
const WATER = "#3b7fb0";

// By the value of a parent, so that a row has the tint that its parent has at lower zooms.
function tint(column, families) {
  const values = [...new Set((families?.[column] ?? []).map(String))];
  const cases = TINTS.flatMap((own, index) => {
    const members = values.filter((_, place) => place % TINTS.length === index);
    return members.length ? [members, own] : [];
  });
  return cases.length ? ["match", ["to-string", ["get", column]], ...cases, TINTS[0]] : TINTS[0];
}

const only = (kind) => ["in", kind, ["geometry-type"]];

// The areas, lines and points of one layer of the tiles.
function features(source, name, colour, zooms) {
  const own = { source, "source-layer": name, ...zooms, metadata: { isFeature: true } };
  const id = `${source} ${name}`;
  return [
    { ...own, id: `${id} areas`, type: "fill", filter: only("Polygon"), paint: { "fill-color": colour, "fill-antialias": false } },
    { ...own, id: `${id} lines`, type: "line", filter: only("LineString"), paint: { "line-color": WATER, "line-width": 1.2 } },
    { ...own, id: `${id} points`, type: "circle", filter: only("Point"), paint: { "circle-color": INK, "circle-radius": 2.5 } },
  ];
}

function outline(id, source, name, filter, width, opacity) {
  const paint = { "line-color": INK, "line-width": width, "line-opacity": opacity };
  return { id, source, "source-layer": name, type: "line", filter, paint, layout: { "line-join": "round" } };
}

// The levels that a zoom has, finest first.
export function levelsAt(description, zoom) {
  return description.vector_layers.filter(({ id, minzoom }) => id !== "borders" && minzoom <= zoom).map(({ id }) => id);
}

export function styleFor(description) {
  const { vector_layers: layers, families, minzoom, maxzoom, bounds } = description;
  const levels = layers.filter(({ id }) => id !== "borders");
  const finestParent = levels.find(({ id }) => id !== "rows")?.id;
  const colourOf = (id) => tint(id === "rows" ? finestParent : id, families);
  // Only the finest level of a zoom is filled. The borders show the others.
  const fills = levels.flatMap(({ id, minzoom: first }, index) => {
    const until = Math.min(24, ...levels.slice(0, index).map((finer) => finer.minzoom));
    return first < until ? features("map", id, colourOf(id), { minzoom: first, maxzoom: until }) : [];
  });
  const borders = [...levels.map(({ id }) => id), "outer"].map((level, index) => {
    const [width, opacity] = level === "rows" ? [0.6, 0.6] : level === "outer" ? [0.8, 1] : [0.4 + 0.6 * Math.max(index, 1), 1];
    return outline(`map borders ${level}`, "map", "borders", ["==", ["get", "level"], level], width, opacity);
  });
  const plain = [...features("plain", "rows", colourOf("rows")), outline("plain outlines", "plain", "rows", only("Polygon"), 0.6, 0.6)];
  const tiles = (name) => ({ type: "vector", tiles: [`${location.origin}/${name}/{z}/{x}/{y}`], minzoom, maxzoom, bounds });
  return {
    version: 8,
    sources: { map: tiles("map"), plain: tiles("plain") },
    layers: [
      { id: "sea", type: "background", paint: { "background-color": SEA } },
      ...fills.filter(({ type }) => type === "fill"),
      ...borders,
      ...fills.filter(({ type }) => type !== "fill"),
      ...plain.map((layer) => ({ ...layer, layout: { ...layer.layout, visibility: "none" } })),
    ],
  };
}
