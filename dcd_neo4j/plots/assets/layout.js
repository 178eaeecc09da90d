// Where things go in a picture. The same input always gives the same places.

// Places linked points so that their distances follow their steps apart (Zheng, Pawar and Goodman,
// "Graph drawing by stochastic gradient descent"). Returns [x, y] for each, centred on 0.
function stressLayout(count, links) {
  const ROUNDS = 25;
  const near = Array.from({ length: count }, () => []);
  for (const [a, b] of links) {
    near[a].push(b);
    near[b].push(a);
  }
  const pairs = near.flatMap((_, a) => {
    const steps = new Map([[a, 0]]);
    for (const [at, step] of steps) {
      for (const next of near[at]) if (!steps.has(next)) steps.set(next, step + 1);
    }
    return Array.from({ length: a }, (__, b) => [a, b, steps.get(b)]);
  });
  const apart = largest(pairs, (pair) => pair[2] ?? 0) / 2 + 1.5; // for those with no path between
  let seed = 1;
  const random = () => (seed = (seed * 16807) % 2147483647) / 2147483647;
  const order = pairs.map((pair) => [random(), pair]).sort((p, q) => p[0] - q[0]).map(([, pair]) => pair);
  const points = near.map(() => [random(), random()]);
  for (let round = 0; round < ROUNDS; round++) {
    const pace = 30 * 0.75 ** round;
    for (const [a, b, wanted = apart] of order) {
      const [dx, dy] = [points[a][0] - points[b][0], points[a][1] - points[b][1]];
      const length = Math.sqrt(dx * dx + dy * dy) || 1;
      const pull = (Math.min(pace / wanted ** 2, 1) * (length - wanted)) / (2 * length);
      points[a][0] -= pull * dx;
      points[a][1] -= pull * dy;
      points[b][0] += pull * dx;
      points[b][1] += pull * dy;
    }
  }
  const middle = [0, 1].map((axis) => points.map((p) => p[axis]))
    .map((values) => (Math.min(...values) + Math.max(...values)) / 2);
  return points.map(([x, y]) => [x - middle[0], y - middle[1]]);
}

// Gives each item a cell of a grid, near the items that it links to. `links` are [a, b, weight].
// Returns [column, row] for each; a short last row is centred.
function gridLayout(count, across, links) {
  const ROUNDS = 12;
  const places = Array.from({ length: count }, (_, at) => {
    const line = Math.floor(at / across);
    return [(at % across) + Math.max(across * (line + 1) - count, 0) / 2, line];
  });
  const length = () => sum(links, ([a, b, weight]) =>
    Math.sqrt(weight) * Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]));
  for (let round = 0, best = length(); round < ROUNDS; round++) {
    for (let a = 0; a < count; a++) {
      for (let b = 0; b < a; b++) {
        [places[a], places[b]] = [places[b], places[a]];
        if (length() < best - 1e-6) best = length();
        else [places[a], places[b]] = [places[b], places[a]];
      }
    }
  }
  return places;
}
