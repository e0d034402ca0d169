// A fake Lambda runtime: a process of its own that loads a handler from a deployment package.
let logs = [];
console.log = (line) => logs.push(line);

process.on('message', async ({ folder, handler, variables, event, now }) => {
  const [file, name] = handler.split('.');
  Date.now = () => now;
  Object.assign(process.env, variables);
  logs = [];
  try {
    process.send({ result: await require(`${folder}/${file}.js`)[name](event), logs });
  } catch (error) {
    process.send({ error: String(error), logs });
  }
});
