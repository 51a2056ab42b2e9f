export enum Kind {
  Circle,
  Square,
}

export interface Shape {
  kind: Kind;
  area(): number;
}

export class Square implements Shape {
  kind = Kind.Square;

  constructor(private readonly side: number) {
    if (side < 0) throw new RangeError("a side is never negative");
  }

  area(): number {
    return this.side ** 2;
  }
}

export namespace Square {
  export const Limits = { most: 10 } as const;
}
