// The page of `make map`: the map, its switch, and the properties of what is clicked.

import { Map, NavigationControl, Popup } from "./maplibre-gl.mjs";
import { levelsAt, styleFor } from "./style.mjs";

const CLICK_PIXELS = 3;
const panel = document.getElementById("panel");
const description = await (await fetch("map.json")).json();
description.bounds ??= [-180, -85, 180, 85];
const style = styleFor(description);
const map = new Map({
  container: "map",
  style,
  hash: true,
  attributionControl: false,
  ...(location.hash ? {} : { bounds: description.bounds, fitBoundsOptions: { padding: 30, maxZoom: description.maxzoom } }),
});
map.addControl(new NavigationControl({ showCompass: false }));
const popup = new Popup({ maxWidth: "360px", closeOnClick: false });

function showStatus() {
  const zoom = Math.min(Math.floor(map.getZoom()), description.maxzoom);
  const levels = panel.tiles.value === "map" ? levelsAt(description, zoom) : ["rows"];
  panel.status.textContent = `Zoom ${zoom}: ${levels.join(", ")}`;
}

function showChosenTiles() {
  for (const { id, source } of style.layers.filter((layer) => layer.source)) {
    map.setLayoutProperty(id, "visibility", source === panel.tiles.value ? "visible" : "none");
  }
  popup.remove();
  showStatus();
}

// Properties are anyone's text, so they only ever become text nodes.
function tableOf({ sourceLayer, properties }) {
  const table = document.createElement("table");
  table.createCaption().textContent = sourceLayer;
  for (const [name, value] of Object.entries(properties)) {
    const row = table.insertRow();
    row.appendChild(document.createElement("th")).textContent = name;
    row.insertCell().textContent = value;
  }
  const box = document.createElement("div");
  box.className = "properties";
  box.append(table);
  return box;
}

function showProperties({ point, lngLat }) {
  const near = (place, ...types) =>
    map.queryRenderedFeatures(place).find(({ layer }) => layer.metadata?.isFeature && types.includes(layer.type));
  const box = [-CLICK_PIXELS, CLICK_PIXELS].map((reach) => [point.x + reach, point.y + reach]);
  const feature = near(box, "circle", "line") ?? near(point, "fill");
  popup.remove();
  if (feature) popup.setLngLat(lngLat).setDOMContent(tableOf(feature)).addTo(map);
}

map.on("load", () => {
  panel.addEventListener("change", showChosenTiles);
  showChosenTiles();
});
map.on("zoom", showStatus);
map.on("click", showProperties);
// For the browser's console, and for whoever drives the page.
window.map = map;
