using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Deals rows into panes, and closes the panes in order.</summary>
internal interface IWindower
{
    /// <summary>
    /// Takes a decoded batch, which may be empty so that time can pass. It may add to the batch's rejections.
    /// </summary>
    void Add(EventBatch batch, long now, List<Pane> closed);

    /// <summary>Whether panes of a backlog are yet to close, given whether the source is still reading one.</summary>
    bool IsCatchingUp(bool sourceIs) => sourceIs;

    /// <summary>Closes what is still open, because the stream has ended.</summary>
    void Finish(List<Pane> closed);

    void Write(BinaryWriter writer);

    void Read(BinaryReader reader);
}
