export const geometry = { make() {} };
export const [show, divide, wrong, misuse] = Array(4).fill(() => {});
export const later = 3;
