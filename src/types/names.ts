/** Names of tables and columns match whatever their letter case. This is the form in which they are compared. */
export function foldName(name: string): string {
  return name.toLowerCase();
}

export function sameName(a: string, b: string): boolean {
  return a === b || foldName(a) === foldName(b);
}
