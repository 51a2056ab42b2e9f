export const table = await Promise.all([1, 2].map(async (n) => n * n));
