// Calls to the coordinator.

/** Throws the coordinator's own words if it refuses. `onAnswer` hears whether a token is wanted. */
export async function request(path, { details = {}, ...options }, onAnswer) {
  // A header holds only ASCII.
  const escape = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const headers = { "x-coppice": JSON.stringify(details).replace(/[^ -~]/g, escape) };
  const token = sessionStorage.getItem("token");
  if (token) headers.authorization = `Bearer ${token}`;
  const response = await fetch(`api/${path}`, { ...options, headers });
  onAnswer(response.status === 401);
  if (response.ok) return response;
  throw new Error(response.status === 401 && !token ? "" : await response.text());
}
