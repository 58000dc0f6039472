// Sets or renews the cookie that leads to this browser's kept work.
(name, token, pattern, path, days) => {
  const held = document.cookie.match(`(?:^|; )${name}=(${pattern})(?:;|$)`)?.[1];
  // Two first tabs, opened together, were each given a token. The later one starts again with the other's, once.
  if (held && held !== token && !sessionStorage.getItem(name)) {
    sessionStorage.setItem(name, "reloaded");
    location.reload();
  } else {
    const secure = location.protocol === "https:" ? "; secure" : "";
    document.cookie = `${name}=${token}; path=${path}; max-age=${days * 86400}; samesite=strict${secure}`;
  }
}
