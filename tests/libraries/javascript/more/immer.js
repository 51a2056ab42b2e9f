import { produce } from "immer";

console.log(produce({ items: [1] }, (draft) => void draft.items.push(2)));
