// Swaps in the page's new content, so that scrolling and a half-typed search survive.
async function refresh() {
  const stale = document.getElementById("stale");
  try {
    if (!document.hidden) {
      // Without any user and password of the address, which fetch refuses.
      const address = location.origin + location.pathname + location.search;
      const reply = await fetch(address, { signal: AbortSignal.timeout(20000) });
      if (!reply.ok) throw new Error(reply.statusText);
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      for (const old of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(old.id);
        for (const open of old.querySelectorAll("details[open]")) page.getElementById(open.id)?.setAttribute("open", "");
        if (fresh && fresh.innerHTML !== old.innerHTML) old.replaceWith(fresh);
      }
      stale.hidden = true;
    }
  } catch {
    stale.hidden = false;
  }
  setTimeout(refresh, 5000);
}
setTimeout(refresh, 5000);
