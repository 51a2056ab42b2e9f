const moments = ["1950-06-01T00:00Z", "2024-03-10T06:59Z", "2024-03-10T07:00Z", "2090-07-01T00:00Z"];
console.log(moments.map((moment) => new Date(moment).getTimezoneOffset()));
// The clocks pass over the second of these, and show the last twice.
console.log(["2024-03-10T01:30", "2024-03-10T02:30", "2024-03-10T04:00", "2024-11-03T01:30"].map((time) => new Date(time)));
