/** Notes the key of every object that is read from a store. `take` gives those since it was last called. */
export function countReads(store) {
  const keys = [];
  const read = store.read.bind(store);
  store.read = (key, range) => {
    keys.push(key);
    return read(key, range);
  };
  return { take: () => keys.splice(0) };
}

/** How many of the keys lie in each top folder, such as `records`. */
export function byFolder(keys) {
  const counts = {};
  for (const key of keys) counts[key.split('/')[0]] = (counts[key.split('/')[0]] ?? 0) + 1;
  return counts;
}
