// Names the tab, and says so when the command no longer answers. Viser reconnects by itself.

const notice = Object.assign(document.createElement("div"), { className: "prioc-stopped", role: "alert", hidden: true });
notice.textContent = "prioc view has stopped, or cannot be reached. Start it again to go on.";
document.body.append(notice);

async function ask() {
  try {
    const answer = await fetch("title");
    if (!answer.ok) throw new Error(answer.statusText);
    document.title = await answer.text();
    notice.hidden = true;
  } catch {
    if (notice.hidden) document.title = `Stopped: ${document.title}`;
    notice.hidden = false;
  }
  setTimeout(ask, 1000);
}

ask();
