/** Names come from devices, projects and networks. None may move the cursor, recolour or reorder a terminal. */
export function plainText(text: string): string {
  return text.replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

export function plainLine(text: string): string {
  return plainText(text).replaceAll('\n', ' ');
}
