import { faker } from "@faker-js/faker/locale/en";

faker.seed(7);
console.log(faker.person.fullName(), faker.string.uuid());
