declare module "*.num" {
  const text: string;
  export default text;
}
