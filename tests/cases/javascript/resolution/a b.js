// Not CommonJS, though this says require( and module.exports.
export const suffix = import.meta.url.split(".js")[1];
