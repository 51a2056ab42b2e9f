import { interval, map, take, toArray } from "rxjs";

interval(1).pipe(take(3), map((n) => n * 2), toArray()).subscribe(console.log);
