// Sets or renews the cookie that identifies this browser's stored work, and reports if that fails.
function storesCookie({ name, token, pattern, path, days, received, receivedAny }) {
  const held = () => document.cookie.match(`(?:^|; )${name}=(${pattern})(?:;|$)`)?.[1];
  const missed = held() && held() !== token;
  // Two first tabs, opened together, were each given a token. The later one starts again with the other's, once.
  if (missed && !sessionStorage.getItem(name)) {
    sessionStorage.setItem(name, "reloaded");
    location.reload();
    return undefined;
  }
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${name}=${token}; path=${path}; max-age=${days * 86400}; samesite=strict${secure}`;
  if (received) sessionStorage.removeItem(name);
  // A proxy withholds cookies if the server has missed ours twice, or did not even get Streamlit's own.
  const withheld = missed || (!receivedAny && document.cookie.includes("_streamlit_xsrf="));
  return held() === token && !withheld;
}

export default function ({ data, setStateValue }) {
  let stored = false;
  try {
    stored = storesCookie(data);
  } catch {
    // A browser that blocks cookies may refuse all access to them, and to its storage.
  }
  if (stored || data.received) document.documentElement.dataset.cookie = "stored";
  else if (stored === false) setStateValue("failed", true);
}
