// Patterns that begin with ^ skip the search, and those that only seem to must not.

const texts = ["ab", "cab", "c\nab", "", "é𝒳ab"];
const patterns = [/^a/, /^a/m, /^a|b/, /(^a)?b/, /(?:^c)*a/, /(?:^c)+a/, /(?:^c){0,2}a/, /^/, /(?<=^c)a/, /^é./u, /^A/i];
for (const pattern of patterns) console.log(String(pattern), texts.map((text) => text.search(pattern)).join(" "));

for (const flags of ["g", "y", "gm"]) {
  const pattern = new RegExp("^a", flags);
  pattern.lastIndex = 2;
  console.log(flags, pattern.test("a\na"), pattern.lastIndex, "a\na".replace(pattern, "-").replace("\n", " "));
}
console.log("aab".split(/^a/), "aaa".match(/^a/g));
