// The browser's storage, which a setting or a full disk can refuse.

const attempt = (work) => {
  try {
    return work();
  } catch {
    return null;
  }
};

function shelf(storage) {
  return {
    get: (name) => attempt(() => JSON.parse(storage().getItem(`stip.1.${name}`))),
    set: (name, value) => attempt(() => storage().setItem(`stip.1.${name}`, JSON.stringify(value))),
    remove: (name) => attempt(() => storage().removeItem(`stip.1.${name}`)),
  };
}

export const forGood = shelf(() => localStorage);
export const forThisTab = shelf(() => sessionStorage);
