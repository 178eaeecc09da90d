// Gives each item a cell of a staggered grid, near the items that it links to, so that no two
// shapes or names overlap. `links` are [a, b, weight]; earlier items come nearer the middle.
function gridPositions(count, links, aspect) {
  "use strict";
  const [WIDE, HIGH] = [150, 105];
  const MOST_SWAPPED = 150; // beyond this, improving the places would keep the reader waiting
  const reach = Math.ceil(Math.sqrt(count * Math.max(aspect, 1 / aspect))) + 1;
  const cells = [];
  for (let row = -reach; row <= reach; row++) {
    for (let column = -reach; column <= reach; column++) {
      cells.push({ x: WIDE * (column + Math.abs(row % 2) / 2), y: HIGH * row });
    }
  }
  const outward = ({ x, y }) => Math.abs((x - 20) / aspect) ** 4 + Math.abs(y - 20) ** 4;
  const places = cells.sort((p, q) => outward(p) - outward(q)).slice(0, count);
  if (count > MOST_SWAPPED) return places;

  const near = places.map(() => []);
  for (const [a, b, weight] of links) {
    near[a].push([b, Math.sqrt(weight)]);
    near[b].push([a, Math.sqrt(weight)]);
  }
  const length = (i) => near[i].reduce((sum, [j, weight]) =>
    sum + weight * Math.hypot(places[i].x - places[j].x, places[i].y - places[j].y), 0);
  for (let round = 0, moved = true; moved && round < 12; round++) {
    moved = false;
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < i; j++) {
        const before = length(i) + length(j);
        [places[i], places[j]] = [places[j], places[i]];
        if (length(i) + length(j) < before - 1e-6) moved = true;
        else [places[i], places[j]] = [places[j], places[i]];
      }
    }
  }
  return places;
}

// Members fill a spiral from the middle, leaders first; outside contacts stand in a ring.
function memberPosition(i, inner, outer) {
  "use strict";
  const rim = 46 * Math.sqrt(inner) + 85;
  const [radius, angle] = i < inner
    ? [46 * Math.sqrt(i + 0.5), i * Math.PI * (3 - Math.sqrt(5))]
    : [Math.max(rim, 11 * outer), (2 * Math.PI * (i - inner + 0.3)) / outer];
  return { x: 1.3 * radius * Math.cos(angle), y: 0.85 * radius * Math.sin(angle) };
}
