import { Kind, Square, type Shape } from "@shapes/square";
import units from "./lib/units.cjs";

const shape = new Square(3) satisfies Shape;
console.log(Kind[shape.kind], shape.area(), units.name);
console.log(Square.Limits.most);
new Square(-1);
