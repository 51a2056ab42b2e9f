console.log("lazy loaded");
export default "lazy";
