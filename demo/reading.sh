# shellcheck shell=bash
# What `make demo` and `make map` share: finding the layer that FILE and LAYER name.

fail() {
  echo "$*" >&2
  exit 1
}

# Takes a file's name, and sets `file` and `layer`.
choose_layer() {
  local summary layers
  file=${1/#\~\//$HOME/}
  summary=$(ogrinfo -ro -al -so "$file" 2>&1) ||
    fail "ogr2ogr cannot read $file: $(grep -m1 ^ERROR <<<"$summary" || echo 'it is missing, or in no format that GDAL knows. Text must be UTF-8.')"
  layers=$(awk '/^Layer name: / { name = substr($0, 13) } /^Geometry/ && !/^Geometry(: None| Column)/ { print name }' <<<"$summary" | uniq)
  [ -n "$layers" ] || fail "$file has no layer with geometries. A CSV file needs a column WKT, named in its first line."
  layer=${LAYER:-$(head -n1 <<<"$layers")}
  grep -qxF -- "$layer" <<<"$layers" || fail "$file has no layer \"$layer\". It has: $(paste -sd, <<<"$layers")"
  echo "Reading the layer \"$layer\" of $file"
  if [ -z "${LAYER:-}" ] && [ "$layers" != "$layer" ]; then
    echo "LAYER= chooses another: $(tail -n+2 <<<"$layers" | paste -sd,)"
  fi
}
